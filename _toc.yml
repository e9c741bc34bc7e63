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
      - file: notebooks/your-own-data
      - file: notebooks/learning-the-prior
      - file: notebooks/how-sure
      - file: notebooks/without-a-map
      - file: notebooks/asking-questions
      - file: notebooks/airports
  - caption: Real trips
    chapters:
      - file: notebooks/predicting-real-trips
      - file: notebooks/paths-with-memory
      - file: notebooks/mice
  - caption: The verdicts
    chapters:
      - file: notebooks/all-claims
  - caption: Appendices
    chapters:
      - file: notebooks/checks
      - file: book/terms
      - file: book/explorer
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
