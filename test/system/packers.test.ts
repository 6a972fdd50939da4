import { createHash } from 'node:crypto';
import { accepts, inFolder, refuses, series } from '../submission/forms.js';
import { file } from '../submission/student.js';
import { packedBy, SEVEN_ZIP } from './real-packers.js';

// It does not compress, so that a split archive has several parts.
const photo = file('photo.raw', createHash('shake256', { outputLength: 150_000 }).digest());
const work = [...inFolder(`devoir à rendre/${'é'.repeat(60)}`, series), photo];
const by = (command, expected) => [command, () => packedBy(command.replace(/^7z/, SEVEN_ZIP), work), expected];

accepts(
  [
    ...['-z', '-j', '-J', '--zstd', '--lzma', '--format=pax', '--label=homework'].map(
      (flag) => `tar ${flag} -cf $OUT/a .`,
    ),
    'zip -qr $OUT/a.zip .',
    'zip -qr -s 64k $OUT/a.zip .',
    'zip -qr - . | cat /bin/sh - >$OUT/a.exe',
    'zip -qr -fz $OUT/a.zip .; cat /bin/sh $OUT/a.zip >$OUT/a.exe; rm $OUT/a.zip',
    'tar -cz . | split -b 64k - $OUT/a.tar.gz.',
    '7z a $OUT/a.7z .',
    '7z a -v64k $OUT/a.7z .',
    '7z a -v64k $OUT/a.zip .',
  ].map((command) => by(command, ['unpacked', 'ignored-files'])),
);

refuses([
  by('zip -qr -s 64k $OUT/a.zip .; rm $OUT/a.z02', /^a\.z01, a\.zip are parts of a split archive.*missing/),
  by('zip -qr -s 64k $OUT/a.zip .; rm $OUT/a.z01', /^a\.z02, a\.zip are parts of a split archive.*missing/),
  by('zip -qr -P secret $OUT/a.zip .', /needs a password/),
  by('7z a -psecret $OUT/a.7z .', /needs a password/),
  by('7z a -psecret -mhe=on $OUT/a.7z .', /needs a password/),
  by('7z a -psecret -mem=AES256 $OUT/a.zip .', /needs a password/),
]);
