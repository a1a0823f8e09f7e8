"""The Pyomo models, and their solution by HiGHS."""
