"""Formation keeping by the Udwadia-Kalaba equation (Cho and Udwadia, 2010)."""
