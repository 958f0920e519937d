"""The selection policies, by which gateways choose their satellites."""
