"""Questions across series and across time: cointegration, panel tests, rolling windows."""
