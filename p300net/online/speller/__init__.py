"""From live samples and flashes to text: the engine, the flow of trials and calibration."""
