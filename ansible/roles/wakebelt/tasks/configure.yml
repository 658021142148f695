---
- name: Make the folders
  ansible.builtin.file:
    path: "{{ item.path }}"
    state: directory
    group: "{{ item.group | default('root') }}"
    mode: "{{ '0750' if 'group' in item else '0755' }}"
  loop:
    - { path: /etc/wakebelt }
    - { path: /etc/wakebelt/files, group: wakebelt }
    - { path: /etc/systemd/journald.conf.d }
    - { path: /etc/systemd/system.conf.d }
    - { path: /etc/systemd/system/mosquitto.service.d }

- name: Install the files of deploy/
  ansible.builtin.copy:
    src: "{{ _wakebelt_checkout }}/deploy/{{ item.src }}"
    dest: "{{ item.dest }}"
    mode: "{{ item.mode | default('0644') }}"
  loop: "{{ _wakebelt_system_files }}"
  loop_control:
    label: "{{ item.dest }}"
  when: item.if | default(true)

- name: Write the settings
  ansible.builtin.copy:
    content: "# Written by Ansible, from wakebelt_settings.\n{{ _wakebelt_plan.settings }}"
    dest: /etc/wakebelt/wakebelt.toml
    group: wakebelt
    mode: "0640"
  diff: false
  no_log: true

- name: Choose real or virtual devices
  ansible.builtin.copy:
    content: "WAKEBELT_OPTIONS={{ '--simulate=' ~ _wakebelt_plan.simulate if _wakebelt_plan.simulate else '' }}\n"
    dest: /etc/wakebelt/environment
    mode: "0644"

- name: Copy the service's own files
  ansible.builtin.copy:
    src: "{{ item }}"
    dest: /etc/wakebelt/files/
    group: wakebelt
    mode: "0640"
  loop: "{{ _wakebelt_plan.files }}"
  diff: false

- name: Configure the broker
  ansible.builtin.import_tasks: broker.yml

- name: Point to the release
  ansible.builtin.file:
    path: /opt/wakebelt/current
    src: "{{ _wakebelt_release }}"
    state: link
    follow: false

- name: Write the change to the card
  ansible.builtin.command: sync
  changed_when: false
