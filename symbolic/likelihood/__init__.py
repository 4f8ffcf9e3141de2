"""From the outcomes' laws to a Wald or a score test: the estimates, the information and the restricted estimates."""
