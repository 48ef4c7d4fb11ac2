books:
  - {id: "lib:tides", title: On Tides, isbn: "9780000000019", year_published: 1950, pages: 32}
  - {id: "lib:harbours", title: Harbours, isbn: "9780000000026", year_published: 1975, pages: 410, cites: ["lib:tides"]}
  - {id: "lib:ferries", title: Ferries, isbn: "978-0", year_published: 1970, pages: 0, cites: ["lib:harbours"]}
