import type { TimelineModel } from './model';

/** What the pointer, the keyboard and the tables act on. */
export interface Controls {
  model: TimelineModel;
  /** Draws the model again at the next frame. */
  changed(): void;
  /** Opens the event's source and, in a session, moves the machine to it. */
  visit(event: number | undefined): void;
}
