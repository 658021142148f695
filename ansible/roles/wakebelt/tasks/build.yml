---
- name: Build on this machine, once for all vehicles
  delegate_to: localhost
  become: false
  run_once: true # noqa: run-once[task] (the playbook's strategy is linear)
  vars:
    ansible_python_interpreter: "{{ ansible_playbook_python }}"
    _wakebelt_wheels: "{{ _wakebelt_checkout }}/build/ansible"
  block:
    - name: Remove older wheels
      ansible.builtin.file:
        path: "{{ _wakebelt_wheels }}"
        state: absent
      changed_when: false

    # The same source gives the same bytes.
    - name: Build a wheel from the checkout
      ansible.builtin.command: >-
        {{ _wakebelt_python | quote }} -m pip wheel --quiet --no-deps
        --wheel-dir {{ _wakebelt_wheels | quote }} {{ _wakebelt_checkout | quote }}
      changed_when: false

    - name: Find the wheel
      ansible.builtin.find:
        paths: ["{{ _wakebelt_wheels }}"]
        get_checksum: true
      register: _wakebelt_wheel
