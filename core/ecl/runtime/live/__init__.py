"""Recognition on a feed: following a file, telling changes, and surviving a restart."""
