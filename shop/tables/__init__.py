"""From cells to rows. Rules stand on `cells`, and all else here stands on the rules."""
