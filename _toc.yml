format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: 1
    chapters:
      - file: book/foundations
  - caption: Cléroux
    numbered: 1
    chapters:
      - file: book/age-replacement
      - file: book/block-with-choice
      - file: book/bootstrap
  - caption: Nakagawa
    numbered: 1
    chapters:
      - file: book/combined-models
      - file: book/when-combining-pays
  - caption: Kaio and Osaki
    numbered: 1
    chapters:
      - file: book/discounting
  - caption: Mercier
    numbered: 1
    chapters:
      - file: book/obsolescence
  - caption: Dohi et al.
    numbered: 1
    chapters:
      - file: book/opportunities
  - caption: Practice
    numbered: 1
    chapters:
      - file: book/your-records
  - caption: Appendices
    chapters:
      - file: book/report
      - file: book/notation
      - file: book/api
      - file: book/accuracy
      - file: book/bibliography
