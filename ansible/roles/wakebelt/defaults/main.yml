---
# Letters, digits, - and _. It is also the vehicle's user name at the fleet's broker.
wakebelt_vehicle: "{{ inventory_hostname }}"

# The service's settings, nested like the TOML.
wakebelt_settings: {}

# Files of this machine to copy into /etc/wakebelt/files, such as those that mqtt.ca_file names.
wakebelt_files: []

# Run Mosquitto on the Pi. Without it, point the mqtt settings at another broker.
wakebelt_broker: true

# Bridge it to a fleet, over TLS: host, port, ca_file, and either password, or cert_file and key_file.
wakebelt_bridge: {}

# False skips what needs Raspberry Pi's own packages and firmware, and so the reboot.
wakebelt_pi: true

# A scenario to run on virtual devices, for a trial before anything is wired.
wakebelt_simulate: ""

# A folder on the Pi that holds the face models. By default pip downloads them.
wakebelt_models_from: ""

# How long a changed service must run well before the change is kept. The watchdog needs 15 s.
wakebelt_trial_s: 30

# `absent` uninstalls, and keeps /var/lib/wakebelt.
wakebelt_state: present
