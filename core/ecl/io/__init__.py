"""From files to episodes to windows."""
