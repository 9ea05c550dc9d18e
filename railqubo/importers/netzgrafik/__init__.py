"""The clock-face networks of Netzgrafik-Editor."""
