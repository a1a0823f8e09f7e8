"""Recognise a planner's file, and refuse it if it is damaged, before MPXJ sees it.

MPXJ passes over much damage: it reads a garbled number as 0, for example. Read `recognition`
first: it tells the formats apart and calls `mpx`, `mspdi` (MS Project XML), `pmxml` (Primavera
XML) or `xer`. They share `checks`, and the two XML formats share `xml_records`. `choice` picks one
of the projects in a Primavera file.
"""
