---
- name: Check the inventory
  ansible.builtin.import_tasks: check.yml

- name: Build the wheel
  when: _wakebelt_plan.state == "present"
  ansible.builtin.include_tasks: build.yml

- name: Install or uninstall
  ansible.builtin.include_tasks:
    file: "{{ 'install.yml' if _wakebelt_plan.state == 'present' else 'uninstall.yml' }}"
    apply:
      become: true
