/** Something worth telling the user that costs no points. */
export interface Note {
  id: string;
  summary: string;
  /** Preformatted lines, such as what each CPU did. */
  details?: string;
  /** The probe that shows it again. */
  probe?: string;
}
