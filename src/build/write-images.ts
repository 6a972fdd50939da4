import { join } from 'node:path';
import { writeFileAtomic } from '../support/files.js';
import { IMAGE_FILES, type Images } from './images.js';

export function writeImages(folder: string, images: Images): void {
  writeFileAtomic(join(folder, IMAGE_FILES.boot), images.boot);
  writeFileAtomic(join(folder, IMAGE_FILES.fs), images.fs);
  if (images.kernel) writeFileAtomic(join(folder, IMAGE_FILES.kernel), images.kernel);
}
