"""What every page needs: routing, rendering, wording, and the parts of forms and figures."""
