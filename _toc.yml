format: jb-book
root: book/index
parts:
  - caption: The paper
    chapters:
      - file: notebooks/introduction
      - file: notebooks/background
      - file: notebooks/method
      - file: notebooks/datasets
      - file: notebooks/inference
      - file: notebooks/ranking
      - file: notebooks/clustering
      - file: notebooks/misleading-constraints
      - file: notebooks/tuning-alpha
      - file: notebooks/related-work
      - file: notebooks/conclusion
  - caption: In practice
    chapters:
      - file: notebooks/airports
      - file: notebooks/your-own-data
      - file: notebooks/asking-questions
      - file: notebooks/how-sure
  - caption: Not in the paper
    chapters:
      - file: notebooks/learning-the-prior
      - file: notebooks/predicting-real-trips
      - file: notebooks/paths-with-memory
      - file: notebooks/mice
      - file: notebooks/without-a-map
  - caption: Appendices
    chapters:
      - file: book/terms
      - file: book/explorer
      - file: notebooks/all-claims
      - file: notebooks/checks
  - caption: Manual
    chapters:
      - file: book/commands
      - file: book/files
      - file: book/api
      - file: book/running
      - file: book/real-networks
      - file: book/results
      - file: book/performance
      - file: book/bibliography
