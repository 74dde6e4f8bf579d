"""From the sums that the views hand over to curves with their uncertainty."""
