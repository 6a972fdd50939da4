// How to turn the sandbox on. Bubblewrap needs user namespaces, and systems forbid those in several ways.
import { existsSync, readFileSync } from 'node:fs';
import { findProgram, installAdvice } from '../../support/tools.js';

export interface Host {
  /** The path of `bwrap`, if it is installed. */
  bubblewrap?: string;
  isContainer: boolean;
  /** The value of a kernel setting, as `sysctl NAME` gives it. */
  sysctl(name: string): string | undefined;
}

export function sandboxAdvice(): string {
  if (process.platform !== 'linux') return 'The sandbox needs Linux: grade other people’s work on a Linux machine.';
  if (process.env.HW4_SANDBOX === 'off') return 'Unset HW4_SANDBOX to use the sandbox.';
  return adviceFor({
    bubblewrap: findProgram('bwrap'),
    isContainer: ['/.dockerenv', '/run/.containerenv'].some((path) => existsSync(path)),
    sysctl,
  });
}

export function adviceFor({ bubblewrap, isContainer, sysctl }: Host): string {
  const needsProfile = !isContainer && sysctl('kernel.apparmor_restrict_unprivileged_userns') === '1';
  if (!bubblewrap) return installAdvice() + (needsProfile ? `\n${appArmorAdvice('/usr/bin/bwrap')}` : '');
  if (needsProfile) return appArmorAdvice(bubblewrap);
  if (isContainer) {
    return (
      'This container forbids the user namespaces that bubblewrap needs. To allow them, start it with:\n' +
      '  --security-opt seccomp=unconfined --security-opt apparmor=unconfined'
    );
  }
  const settings = { 'kernel.unprivileged_userns_clone': 1, 'user.max_user_namespaces': 10_000 };
  const off = Object.entries(settings).filter(([name]) => sysctl(name) === '0');
  if (off.length === 0) return 'Bubblewrap needs unprivileged user namespaces: see docs/install.md.';
  const assignments = off.map(([name, value]) => `${name}=${value}`).join(' ');
  return `The user namespaces that bubblewrap needs are off. Turn them on, until the next restart:\n  sudo sysctl -w ${assignments}`;
}

function appArmorAdvice(bubblewrap: string): string {
  return (
    'AppArmor forbids the user namespaces that bubblewrap needs, as on Ubuntu 24.04. Allow them for bubblewrap:\n' +
    `  echo 'abi <abi/4.0>, profile bwrap ${bubblewrap} flags=(unconfined) { userns, }' | sudo tee /etc/apparmor.d/bwrap\n` +
    '  sudo apparmor_parser --replace /etc/apparmor.d/bwrap'
  );
}

function sysctl(name: string): string | undefined {
  try {
    return readFileSync(`/proc/sys/${name.replaceAll('.', '/')}`, 'utf8').trim();
  } catch {
    // Most kernels lack some of these settings.
    return undefined;
  }
}
