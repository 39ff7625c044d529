/** How a field compares: as text, as a number, or as true and false. */
export type FieldType = "//str" | "//num" | "//bool";

/** The value of a field that can be searched. */
export type FieldValue = string | number | boolean;

/** Something that is known about a resource. */
export interface Fact<Content = unknown> {
  /** What identifies it everywhere. */
  guid: string;
  /** Its type's name. */
  type: string;
  /** That of `content`, which has been upgraded if it was stored under an older one. */
  schemaVersion: number;
  /** A URI. */
  resource: string;
  /** As in `metabase:user:GUID`. */
  creator?: string;
  /** In ISO 8601. */
  creationTime: string;
  /** In ISO 8601. */
  updateTime: string;
  /** False once it has been invalidated. */
  valid: boolean;
  /** False for an unknown type or schema version. `content` is then the text that was stored. */
  understood: boolean;
  /** What it says. */
  content: Content;
  /** The fields of its resource and content that can be searched, such as `resource.dist_name`. */
  fields: Record<string, FieldValue>;
}

/** A fact as Metabase::Fact writes it. Keys that rs does not know are kept. */
export interface FactStruct {
  content: string;
  metadata: {
    core: {
      guid: string;
      type: string;
      schema_version: number;
      resource: string;
      creator?: string;
      creation_time: string;
      update_time: string;
      valid: 0 | 1;
    };
  };
}

/** The part of a zod schema that rs uses, which every version of zod has. */
export interface ContentSchema<Content, Input> {
  parse(value: unknown): Content;
  readonly _input?: Input;
}

/** A kind of fact, from {@linkcode factType}. */
export interface FactType<Content = unknown, Input = unknown> {
  /** A Perl class with `-` for `::`, such as `Acme-Benchmark`. */
  name: string;
  /** The schema version. Default: 1. */
  version?: number;
  /** A zod schema, which the content must fit. */
  schema: ContentSchema<Content, Input>;
  /** The fields of the content that can be searched. A dot leads into a nested table. */
  index?: Record<string, FieldType>;
  /** For each older version, a function from its content to that of the next. */
  upgrades?: Record<number, (content: never) => unknown>;
}

/** One form of resource URI. */
export interface ResourceKind {
  /** Its class in Metabase, with `-` for `::`. */
  type: string;
  /** How it is written, for messages. */
  form: string;
  /** The keys of its metadata. */
  fields: string[];
  /** What a URI says. Undefined if it is not a valid one of this kind. */
  describe(uri: string): Record<string, string> | undefined;
}

/** All that a store knows how to read. */
export interface Vocabulary {
  types: FactType[];
  resources: ResourceKind[];
}
