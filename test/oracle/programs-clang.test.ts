import { spawnSync } from 'node:child_process';
import { describe } from 'vitest';
import { testProgramsFrom } from './programs.js';

describe.skipIf(spawnSync('clang', ['--version']).error)('programs from clang', () => testProgramsFrom('clang'));
