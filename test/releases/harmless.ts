import type { Harmless } from '../../src/install/compatibility.ts';

/** Rules and patterns that a release did not have, and that refuse nothing which it took. `at` and `check` are as the failing test prints them. */
export const HARMLESS: Harmless[] = [];
