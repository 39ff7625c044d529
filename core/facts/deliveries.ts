import type { Database } from "../ledger/database.ts";

/** The record that a fact has been sent. */
export interface Delivery {
  guid: string;
  url: string;
  /** 0 while it is being sent and no answer has come. */
  confirmed: number;
}

/** Records what has been sent, by subject. Equivalent facts have the same subject, so only one of them is sent. */
export class Deliveries {
  constructor(readonly db: Database) {}

  of(subject: string): Delivery | undefined {
    return this.db.get<Delivery>("SELECT guid, url, confirmed FROM deliveries WHERE subject = ?", subject);
  }

  note(subject: string, { guid, url, confirmed }: Delivery): void {
    this.db.run("INSERT OR REPLACE INTO deliveries VALUES (?, ?, ?, ?)", subject, guid, url, confirmed);
  }

  forget(subject: string): void {
    this.db.run("DELETE FROM deliveries WHERE subject = ?", subject);
  }
}
