import type { Command } from 'commander';
import { messageOf } from '../cim/outcome.ts';

export async function runProgram(program: Command, failureCode = 1): Promise<void> {
  // A reader that has seen enough, such as `head`, is no fault of ours.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
  try {
    await program.parseAsync();
  } catch (error) {
    console.error(`${program.name()}: ${messageOf(error).replace(/[^\P{Cc}\n]/gu, '?')}`);
    process.exit(failureCode);
  }
}
