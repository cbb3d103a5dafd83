"""Planning on from an earlier plan: bookings, replans, repair and promises."""
