/** Something worth telling the user that costs no points. */
export interface Note {
  id: string;
  summary: string;
}
