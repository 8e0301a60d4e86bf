"""Cases in the common format of DEPHY, version 1, in its DEF and its SCM form."""
