// Run in the guest, bundled: holds the drive that is named, with a blank cartridge in it, to the contract of a medium.
import { Drive } from '../../src/features/tape/media/drive.ts';
import { checkContract } from '../medium-contract.ts';

// tgt takes no record of under 4 bytes.
await checkContract(() => Drive.open('The cartridge', process.argv[2]!, { write: true, loadingMs: 20_000 }), 5);
console.log('kept');
