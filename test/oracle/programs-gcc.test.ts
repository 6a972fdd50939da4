import { describe } from 'vitest';
import { testProgramsFrom } from './programs.js';

describe('programs from gcc', () => testProgramsFrom('gcc'));
