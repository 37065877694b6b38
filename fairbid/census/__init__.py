"""People to advertise to: Census records, or a stand-in simulated from their statistics."""
