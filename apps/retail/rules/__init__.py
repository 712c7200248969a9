"""The retail market's arithmetic, shared by settlement, comparison and `dianshi calc bill`."""
