"""GIS files: finding, vetting and reading them, and putting what they hold on a grid."""
