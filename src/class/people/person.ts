export interface Person {
  name: string;
  /** The platform's id or login. */
  id?: string;
  email?: string;
  /** The id that Canvas's gradebook import wants. */
  canvasId?: string;
  /** The id is the roster's, and may be of another kind than the platform's. */
  foreignId?: boolean;
}
