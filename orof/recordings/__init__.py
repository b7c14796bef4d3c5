"""Reading, writing and synthesising EEG."""
