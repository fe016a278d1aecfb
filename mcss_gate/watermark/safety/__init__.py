"""Why a rewrite is declined, one file a reason. Free to tighten: no reason moves a site."""
