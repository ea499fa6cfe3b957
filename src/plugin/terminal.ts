import { styleText } from 'node:util';
import type { Health } from '../cim/health.ts';

const COLOURS = { Error: 'red', Lost: 'magenta', Degraded: 'yellow', Working: 'cyan', OK: 'green' } as const;

/** Messages quote what tenants and machines wrote, which must not steer the terminal. */
export const plain = (text: string): string => text.replace(/[\p{Cc}\p{Cf}]/gu, ' ');

export function painted(health: Health['health'], text: string = health): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(COLOURS[health], text) : text;
}

/** On a terminal, a line that is cut never wraps. */
export function fitted(line: string, margin = 0): string {
  const room = process.stdout.isTTY ? (process.stdout.columns || 80) - margin - 1 : Infinity;
  return line.length > room ? `${line.slice(0, Math.max(0, room - 1))}…` : line;
}

/** Pads every column but the last. */
export function aligned(rows: string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, i) => rows.reduce((most, row) => Math.max(most, row[i]?.length ?? 0), 0));
  return rows.map((row) => plain(row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join('  ')).trimEnd());
}
