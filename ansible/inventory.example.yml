---
# Copy this to inventory.yml. roles/wakebelt/defaults/main.yml lists every variable.
vehicles:
  vars:
    ansible_user: pi
    ansible_pipelining: true
    ansible_python_interpreter: /usr/bin/python3
  hosts:
    # The host's name is the vehicle's. This one works alone.
    van-7:
      ansible_host: van-7.local

    # This one has no camera, and reports to a fleet.
    van-8:
      ansible_host: van-8.local
      wakebelt_settings:
        camera:
          enabled: false
        buzzer:
          pin: 17
      wakebelt_bridge:
        host: fleet.example.org
        password: replace-with-the-output-of-ansible-vault-encrypt_string
