"""Rain, gas, cloud and scintillation, and how near sites share them."""
