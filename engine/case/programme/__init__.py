"""How an agency writes its programme: treatments, rules and corridors. Every file here is optional."""
