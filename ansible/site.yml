---
- name: Set up wakebelt
  hosts: vehicles
  gather_facts: false # the role checks the inventory before it connects
  roles:
    - wakebelt
