---
- name: Enable I2C and the camera
  ansible.builtin.blockinfile:
    path: "{{ _wakebelt_boot_config }}"
    marker: "{{ _wakebelt_boot_marker }}"
    block: "{{ lookup('ansible.builtin.file', _wakebelt_checkout ~ '/hw/config.txt') }}"
  register: _wakebelt_boot

# Before the trial, so that the trial has the devices.
- name: Reboot # noqa: no-handler
  ansible.builtin.reboot:
  when: _wakebelt_boot is changed
