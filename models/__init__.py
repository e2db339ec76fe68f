"""Risk models, their tests against later incidents, travel calibration and street closeness."""
