---
- name: Look for the unit
  ansible.builtin.stat:
    path: /etc/systemd/system/wakebelt.service
  register: _wakebelt_unit

- name: Stop the service
  ansible.builtin.systemd_service:
    name: wakebelt
    state: stopped
    enabled: false
  when: _wakebelt_unit.stat.exists

# The user stays too, so that no later one inherits the data.
- name: Remove all but the data
  ansible.builtin.file:
    path: "{{ item }}"
    state: absent
  loop: "{{ _wakebelt_paths + ['/opt/wakebelt'] }}"
  register: _wakebelt_removed

- name: Restore the boot configuration
  ansible.builtin.blockinfile:
    path: "{{ _wakebelt_boot_config }}"
    marker: "{{ _wakebelt_boot_marker }}"
    state: absent
  when: _wakebelt_plan.pi

- name: Reload # noqa: no-handler
  ansible.builtin.import_tasks: reload.yml
  when: _wakebelt_removed is changed
