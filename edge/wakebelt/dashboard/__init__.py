"""Web pages: the fleet, fed only by MQTT, and the camera preview."""
