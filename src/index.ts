export { Hw4Error, MachineError, SubmissionError, UsageError } from './support/errors.js';
