---
- name: Require the checkout's environment
  ansible.builtin.assert:
    that: _wakebelt_python is exists
    fail_msg: Run `make setup` in {{ _wakebelt_checkout }} first.
    quiet: true

- name: Refuse check mode
  ansible.builtin.assert:
    that: not ansible_check_mode
    fail_msg: A release must be built and tried to know what would change, so --check cannot tell.
    quiet: true

- name: Read the variables
  vars:
    _wakebelt_names: "{{ query('ansible.builtin.varnames', '^wakebelt_') }}"
    ansible_python_interpreter: "{{ ansible_playbook_python }}"
  ansible.builtin.command:
    argv: ["{{ _wakebelt_python }}", "{{ role_path }}/files/plan.py"]
    stdin: "{{ dict(_wakebelt_names | zip(query('ansible.builtin.vars', *_wakebelt_names))) | to_json }}"
    chdir: "{{ inventory_dir | default('.', true) }}"
  environment:
    PYTHONPATH: "{{ _wakebelt_checkout }}/edge"
  delegate_to: localhost
  become: false
  register: _wakebelt_planned
  changed_when: false
  failed_when: false
  no_log: true

- name: Require valid variables
  ansible.builtin.assert:
    that: _wakebelt_planned.rc | default(1) == 0
    fail_msg: "{{ _wakebelt_planned.stderr | default(_wakebelt_planned.msg | default('')) }}"
    quiet: true
