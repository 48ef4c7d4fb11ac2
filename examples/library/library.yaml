id: https://example.org/library
name: library
imports:
  - linkml:types
prefixes:
  linkml: https://w3id.org/linkml/
  lib: https://example.org/library/
default_prefix: lib
default_range: string

annotations:
  datalog: |-
    .decl published(book: identifier, year: number)
    published(book, year) :- year_published(book, value), literal_number(value, year).

    validation_result("lib:CitesTheFuture", book, "Book", "cites", cited, cat("Cites a book of ", later)) :-
        cites(book, cited), published(book, year), published(cited, later), later > year.

classes:
  Library:
    tree_root: true
    attributes:
      books: {range: Book, multivalued: true, inlined_as_list: true}
  Book:
    slots: [id, title, isbn, year_published, pages, size, cites, cited_by, builds_on]
    unique_keys:
      by_isbn:
        unique_key_slots: [isbn]

slots:
  id: {identifier: true}
  title: {required: true}
  isbn: {pattern: '^97[89]\d{10}$'}
  year_published: {range: integer}
  pages: {range: integer, minimum_value: 1}
  size:
    range: Size
    annotations: {classified_from: pages}
  cites: {range: Book, multivalued: true, inverse: cited_by}
  cited_by: {range: Book, multivalued: true}
  builds_on:
    range: Book
    multivalued: true
    annotations: {transitive_closure_of: cites}

enums:
  Size:
    permissible_values:
      pamphlet:
        annotations: {expr: v < 49}
      volume:
        annotations: {expr: v >= 49}
