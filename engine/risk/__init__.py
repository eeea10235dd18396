"""From a plan to its losses, their exceedance curves and who bears them."""
