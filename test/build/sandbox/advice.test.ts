import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { adviceFor } from '../../../src/build/sandbox/advice.js';
import { packagePath } from '../../../src/support/package.js';
import { installAdvice } from '../../../src/support/tools.js';

const UBUNTU_24 = { 'kernel.apparmor_restrict_unprivileged_userns': '1' };
const host = (settings, rest) => ({ bubblewrap: '/usr/bin/bwrap', sysctl: (name) => settings[name], ...rest });

test.each([
  ['Ubuntu 24.04', host(UBUNTU_24), /profile bwrap \/usr\/bin\/bwrap .*userns.*\n.*apparmor_parser/],
  ['a container on it', host(UBUNTU_24, { isContainer: true }), /--security-opt seccomp=unconfined/],
  ['a hardened Debian', host({ 'kernel.unprivileged_userns_clone': '0' }), /sysctl -w kernel\.\w+_clone=1$/],
  ['a kernel that allows none', host({ 'user.max_user_namespaces': '0' }), /sysctl -w user\.\w+=10000$/],
])('%s is given the command that turns the sandbox on, as the manual has it', (_, system, command) => {
  const advice = adviceFor(system);
  expect(advice).toMatch(command);
  const manual = readFileSync(packagePath('docs/install.md'), 'utf8');
  for (const line of advice.split('\n').slice(1)) expect(manual).toContain(line.trim());
});

test('without bubblewrap, Ubuntu 24.04 is given both steps at once', () => {
  expect(adviceFor(host({}, { bubblewrap: undefined }))).toBe(installAdvice());
  expect(adviceFor(host(UBUNTU_24, { bubblewrap: undefined }))).toBe(
    `${installAdvice()}\n${adviceFor(host(UBUNTU_24))}`,
  );
});
