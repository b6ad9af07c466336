"""Any food web by patch occupancy, with a dispersal rule for each species."""
