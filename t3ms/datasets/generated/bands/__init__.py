"""Generated bands whose beats, bars and changes of pace are known exactly."""
