"""One file a channel: how people usually spell its sites, and how to respell one."""
