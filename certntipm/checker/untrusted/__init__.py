"""Code that works on evidence but proves nothing. A fault here can only cost a proof."""
