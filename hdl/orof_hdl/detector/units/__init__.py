"""The parts of the detector's datapath. Each does one step of the method, for any channel."""
