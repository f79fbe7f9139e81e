// The kinds of object that all databases share, which the package exports as the namespace `Relational`.
export type {
  Check,
  Column,
  ForeignKey,
  Index,
  IndexKey,
  PartitionBound,
  PrimaryKey,
  ReferentialAction,
  Table,
  TablePart,
  UniqueKey,
  View,
} from "../relational.js";
