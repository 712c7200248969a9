"""Settlement as pure functions on integers: no Django, clock or I/O."""
