openapi: 3.1.0
info:
  title: Foresee pool service
  version: "1"
  description: |
    The shared record of a Fabric channel's pending transactions. To submit, POST /v1/entries, report
    the step `sending`, and if the entry is then `submitted` call the chaincode's Append with its `rows` and `references`.
    The pool settles the entry from the blocks by itself. After the HTTP status 409, send nothing.

    An id belongs to its organisation. A bare one means the caller's own entry, or else the only one with
    that id, and `MSP/id` names any.

    Every call is safe to repeat, given an `id` or `ref`. Bodies are application/json of up to 9 MiB,
    and an unknown field in one is refused. Answers may gain fields.

    Any call may have these headers:
    - `Foresee-MSP`: the caller's organisation. With TLS it must be the certificate's. Without TLS it is the caller's identity.
    - `Foresee-Deployment`: `channel/chaincode`, which must be the pool's.
    - `Foresee-Pool`: the `id` from /v1/identity, so that a service with a new or different database is noticed.
    - `Foresee-Block`: `height:hash`, in decimal and hex. The answer then covers that block of that chain.
security:
  - certificate: []
paths:
  /v1/entries:
    post:
      operationId: submit
      summary: Check a transaction and record it as pending, in one step
      x-right: submit
      description: "`force` also needs the right `override`, and `registered` the right `register`."
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Submission"}}}}
      responses:
        "200": {$ref: "#/components/responses/Entry"}
        "409": {$ref: "#/components/responses/DoNotSend"}
        default: {$ref: "#/components/responses/Failure"}
    get:
      operationId: listPending
      summary: List the unsettled entries, oldest first
      x-right: read
      responses:
        "200":
          description: The entries
          content: {application/json: {schema: {$ref: "#/components/schemas/Pending"}}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/entry:
    get:
      operationId: getEntry
      summary: Show an entry of any status
      description: Where the pool has no record, the ledger answers for the reference of that name.
      x-right: read
      parameters: [{name: id, in: query, required: true, schema: {type: string}}]
      responses:
        "200": {$ref: "#/components/responses/Entry"}
        default: {$ref: "#/components/responses/Failure"}
  /v1/progress:
    post:
      operationId: reportProgress
      summary: Report what the owner has done with an entry
      x-right: submit
      description: |
        Send an entry only if the answer to `sending` is 200 with the status `submitted`. Until then it may die or be abandoned.
        Every step but `held` and `abandon` judges it again. If it fails, it stays pending as it was, and the failure is `held_back`.
        `force` also needs the right `override`.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Progress"}}}}
      responses:
        "200": {$ref: "#/components/responses/Entry"}
        default: {$ref: "#/components/responses/Failure"}
  /v1/ready:
    get:
      operationId: listReady
      summary: List the caller's queued entries whose inclusion targets have committed, and that are neither held nor replaced
      x-right: read
      responses:
        "200":
          description: Their ids
          content: {application/json: {schema: {$ref: "#/components/schemas/Ready"}}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/load:
    post:
      operationId: load
      summary: Record the caller's transactions, all or none. Those that the rules refuse are overrides.
      x-right: override
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Batch"}}}}
      responses:
        "200": {description: Recorded, content: {application/json: {schema: {type: object}}}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/tap:
    post:
      operationId: tap
      summary: Record an append that a peer is about to endorse
      x-right: tap
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Proposal"}}}}
      responses:
        "200": {$ref: "#/components/responses/Entry"}
        "409": {$ref: "#/components/responses/DoNotSend"}
        default: {$ref: "#/components/responses/Failure"}
  /v1/check:
    post:
      operationId: check
      summary: Decide the rules, or dry-run a candidate. It records and reserves nothing.
      x-right: read
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Question"}}}}
      responses:
        "200":
          description: A verdict for each rule
          content: {application/json: {schema: {$ref: "#/components/schemas/Report"}}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/query:
    post:
      operationId: query
      summary: Run a SELECT on the committed rows, or on all possible worlds
      x-right: read
      description: |
        A query that cannot be read, or whose result has a fault such as a division by zero, is `invalid`. One that outlasts the
        service's time for a check, or needs over 128 MiB for its result or to group and sort, is `undecided`.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Query"}}}}
      responses:
        "200":
          description: The rows
          content: {application/json: {schema: {$ref: "#/components/schemas/QueryResult"}}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/pool:
    get:
      operationId: getContent
      summary: Copy the rules and the pending set at one moment
      x-right: read
      parameters: [{name: dead, in: query, schema: {type: boolean}}]
      responses:
        "200":
          description: The content
          content: {application/json: {schema: {$ref: "#/components/schemas/Content"}}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/identity:
    get:
      operationId: identify
      summary: Name the pool, which its replicas share, and its ledger
      x-right: read
      responses:
        "200":
          description: The names
          content: {application/json: {schema: {$ref: "#/components/schemas/Identity"}}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/rules:
    get:
      operationId: getRules
      summary: Show the rules
      x-right: read
      responses:
        "200": {$ref: "#/components/responses/Rules"}
        default: {$ref: "#/components/responses/Failure"}
    put:
      operationId: setRules
      summary: Replace the rules
      x-right: rules
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Rules"}}}}
      responses:
        "200": {$ref: "#/components/responses/Rules"}
        default: {$ref: "#/components/responses/Failure"}
  /v1/audit:
    get:
      operationId: audit
      summary: Audit this pool
      x-right: read
      responses:
        "200": {description: The JSON of `foresee audit`, content: {application/json: {schema: {type: object}}}}
        default: {$ref: "#/components/responses/Failure"}
  /:
    get:
      operationId: page
      summary: The audit as a page that refreshes itself
      x-right: read
      responses:
        "200": {description: The page, content: {text/html: {}}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/openapi.yaml:
    get:
      operationId: describe
      summary: This description
      x-right: read
      responses:
        "200": {description: The description, content: {application/yaml: {}}}
  /metrics:
    get:
      operationId: metrics
      summary: Prometheus metrics
      x-right: read
      responses:
        "200": {description: The metrics, content: {text/plain: {}}}
  /healthz:
    get:
      operationId: health
      summary: Whether this replica has lately reached its peer and its database
      security: []
      responses:
        "200":
          description: It has
          content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}
        "503": {$ref: "#/components/responses/Failure"}
components:
  securitySchemes:
    certificate: {type: mutualTLS, description: A certificate from one of the consortium's authorities}
  responses:
    Entry:
      description: The entry
      content: {application/json: {schema: {$ref: "#/components/schemas/Entry"}}}
    DoNotSend:
      description: The entry is refused, dead, objected to or held back, and must not be sent
      content: {application/json: {schema: {$ref: "#/components/schemas/Entry"}}}
    Rules:
      description: The rules
      content: {application/json: {schema: {$ref: "#/components/schemas/Rules"}}}
    Failure:
      description: |
        400 `invalid`, 401 `unauthenticated`, 403 `forbidden`, 404 `not_found`, 412 `no_schema`, `other_ledger`, `other_pool` or `held_back`,
        413 `too_large`, 422 `undecided`, 429 `rate_limited`, 500 `internal`, 503 `stale` or `unavailable`. Repeat the call after a 429 or a 503.
        After `unavailable` or `internal`, as after no answer, the call may have had its effect.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
  schemas:
    Rows:
      type: object
      description: From relation names to rows, each an array in column order or an object by column name. Answers use objects, with decimals as strings.
      additionalProperties: {type: array, items: {type: [array, object]}}
      examples: [{Payment: [[p1, inv-7, North, "120.50"]]}]
    IDs: {type: array, items: {type: string}}
    Verdict: {type: string, enum: [safe, unknown, at_risk, violated]}
    Cause: {type: string, enum: [rule, undecided, conflict, missing_target, in_use, already_committed, already_dead, replaced]}
    Submission:
      type: object
      properties:
        id: {type: string, description: "Up to 256 bytes, with no comma. It and `ref` default to each other."}
        ref: {type: string, description: The reference that it claims on the ledger}
        msp: {type: string, description: "If given, it must be the caller's."}
        rows: {$ref: "#/components/schemas/Rows"}
        claims: {$ref: "#/components/schemas/IDs", description: Further references}
        replaces: {$ref: "#/components/schemas/IDs", description: "The caller's entries that it must never commit with. With no rows, it is a cancel."}
        hold: {type: boolean, description: Keeps the organisation's SDK clients from sending it when they resume}
        force: {type: boolean, description: "Overrides the rules, and is recorded"}
        registered: {type: boolean, description: "It is already endorsed, and `id` is its Fabric transaction id. It is recorded even if the rules object."}
        asked: {type: string, format: date-time, description: "When the call was first made, the same in its retries. A delayed copy then cannot overturn a refusal."}
    Batch:
      type: object
      required: [entries]
      properties:
        entries: {type: array, items: {$ref: "#/components/schemas/Submission"}}
    Progress:
      type: object
      required: [id, step]
      properties:
        id: {type: string}
        step:
          type: string
          enum: [held, sending, sending_unasked, release, resume, abandon]
          description: |
            `resume` and `sending_unasked` are `release` and `sending` for a sender that was not asked for this very entry.
            They leave a hold in place, and fail with `held_back` if the entry has been reissued or cancelled.
            `abandon` ends an entry that is still queued, for good, and so says that it was never endorsed.
        tx_id: {type: string, description: "The Fabric transaction id, for `held`, and for `sending` if it is known"}
        reason: {type: string, description: For `abandon`}
        force: {type: boolean, description: "Overrides any rule that would hold it back, and is recorded"}
    Proposal:
      type: object
      required: [channel, tx_id, msp, rows, references]
      properties:
        channel: {type: string}
        tx_id: {type: string}
        msp: {type: string, description: The proposal's creator}
        rows: {$ref: "#/components/schemas/Rows"}
        references: {$ref: "#/components/schemas/IDs"}
        schema_version: {type: integer}
        gate: {type: boolean, description: "Refuse it if the rules object, in place of recording that"}
    Entry:
      type: object
      required: [id, ref, status, msp, admitted, rows, references]
      properties:
        id: {type: string, description: "`MSP/id` for another organisation's entry, where ids collide"}
        name: {type: string, description: "`MSP/id`, present where ids collide. Witnesses, `awaits`, `rivals` and the like then use it."}
        ref: {type: string}
        status:
          type: string
          enum: [refused, queued, endorsed, submitted, committed, dead]
          description: A newly admitted entry is `queued`.
        reason: {type: string}
        cause: {$ref: "#/components/schemas/Cause", description: "Why this call refused it, or held it back"}
        msp: {type: string}
        admitted: {type: string, format: date-time}
        rows: {$ref: "#/components/schemas/Rows", description: The first argument of Append}
        references: {$ref: "#/components/schemas/IDs", description: The second argument of Append}
        held: {type: boolean}
        forced: {type: boolean}
        objected: {type: boolean, description: "It was endorsed without admission, and the rules object."}
        registered: {type: boolean}
        tx_id: {type: string}
        block: {type: integer}
        validation: {type: string, description: Fabric's validation code}
        missing: {type: string, description: An inclusion target that must commit before it can be endorsed}
        awaits: {$ref: "#/components/schemas/IDs"}
        rivals: {$ref: "#/components/schemas/IDs"}
        replaces: {$ref: "#/components/schemas/IDs"}
        replaced_by: {$ref: "#/components/schemas/IDs"}
        winner: {type: string}
        died_with: {type: string}
        casualties: {$ref: "#/components/schemas/IDs"}
        check: {$ref: "#/components/schemas/Report"}
    Pending:
      type: object
      properties:
        pending: {type: array, items: {$ref: "#/components/schemas/Entry"}}
    Ready:
      type: object
      properties:
        ready: {$ref: "#/components/schemas/IDs"}
    Content:
      type: object
      properties:
        deployment: {type: string}
        coverage: {$ref: "#/components/schemas/Coverage"}
        hash: {type: string, contentEncoding: base64, description: Of the last block covered}
        rules: {type: string}
        pending: {type: array, items: {$ref: "#/components/schemas/Entry"}}
        overrides: {type: array, items: {$ref: "#/components/schemas/Entry"}, description: "The latest 1,000 that were forced or objected to"}
        dead: {type: array, items: {$ref: "#/components/schemas/Entry"}, description: "If asked for, the entries that can never commit"}
    Rules:
      type: object
      required: [source]
      properties:
        source: {type: string, description: In SQL or the .dl language}
        file: {type: string, description: "A name for error messages, and for a rule that is one SELECT. Its ending, .sql or .dl, tells the language; otherwise the text does."}
    Question:
      type: object
      properties:
        candidate: {$ref: "#/components/schemas/Submission"}
        rules: {$ref: "#/components/schemas/Rules", description: In place of the pool's}
        limit: {type: integer, minimum: 1, maximum: 1000, default: 10}
    Query:
      type: object
      required: [sql]
      properties:
        sql: {type: string, description: One SELECT of up to 256 KiB}
        limit: {type: integer, minimum: 1, maximum: 100000, default: 1000}
        range: {type: boolean, description: Answer for all possible worlds of the ledger and the pending transactions}
    QueryResult:
      type: object
      required: [columns, rows, more, coverage]
      properties:
        columns: {type: array, items: {$ref: "#/components/schemas/Column"}}
        rows: {type: array, items: {$ref: "#/components/schemas/QueryRow"}}
        more: {type: boolean, description: The limit left rows out.}
        coverage: {$ref: "#/components/schemas/Coverage", description: "Without `range`, only `height` has a meaning."}
    Column:
      type: object
      required: [name, type]
      properties:
        name: {type: string}
        type: {type: string, description: "PostgreSQL's name for it, such as `bigint`, `numeric` or `text`"}
        total: {type: boolean, description: "With `range`, each of its cells is a Range."}
    QueryRow:
      type: object
      description: From column names to values. With `range` it has a `certainty` too, which is `certain` or `possible`.
      additionalProperties: {oneOf: [{$ref: "#/components/schemas/Value"}, {$ref: "#/components/schemas/Range"}]}
    Value: {type: [string, integer, boolean, "null"], description: "A `numeric` is a string, with its scale."}
    Range:
      type: object
      description: A total's bounds over the worlds that have its row. They are null only if it always is.
      required: [lowest, highest, may_be_null]
      properties:
        lowest: {$ref: "#/components/schemas/Value"}
        highest: {$ref: "#/components/schemas/Value"}
        may_be_null: {type: boolean}
    Coverage:
      type: object
      properties:
        height: {type: integer}
        revision: {type: integer}
        pending: {type: integer}
    Report:
      type: object
      required: [verdict, results, coverage]
      properties:
        verdict: {$ref: "#/components/schemas/Verdict"}
        results: {type: array, items: {$ref: "#/components/schemas/Result"}}
        coverage: {$ref: "#/components/schemas/Coverage"}
        cause: {$ref: "#/components/schemas/Cause", description: "Present exactly when a submission of the candidate would be turned down"}
        obstacle: {type: string, description: "The cause in words, where the rules have no part in it. The verdict may then be safe."}
    Result:
      type: object
      properties:
        rule: {type: string}
        verdict: {$ref: "#/components/schemas/Verdict"}
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
        more: {type: boolean}
        reason: {type: string}
    Finding:
      type: object
      properties:
        text: {type: string, description: The finding as a sentence}
        bindings: {type: object}
        variables: {type: array, items: {$ref: "#/components/schemas/Variable"}, description: "The bindings in order, as text with their types"}
        witness: {$ref: "#/components/schemas/IDs"}
        rows: {type: array, items: {$ref: "#/components/schemas/Evidence"}}
        absent: {type: array, items: {type: string}}
        total: {$ref: "#/components/schemas/Total"}
        fault: {type: string, description: "Why an SQL rule cannot be evaluated, such as a division by zero"}
    Variable:
      type: object
      properties:
        name: {type: string}
        type: {type: string, enum: [string, int, decimal, bool, timestamp, date, time, uuid, "null"]}
        value: {type: string}
        scale: {type: integer, description: The fewest decimal places to show it with}
    Evidence:
      type: object
      properties:
        relation: {type: string}
        row: {type: object}
        transaction: {type: string, description: Absent for a committed row}
    Total:
      type: object
      properties:
        aggregate: {type: string}
        value: {type: string}
        committed: {type: string}
        operator: {type: string}
        bound: {type: string}
        bound_type: {type: string}
        bound_scale: {type: integer, description: The fewest decimal places to show the bound with}
        against: {type: string, description: "The SQL whose value the bound is, unless that is a constant"}
    Identity:
      type: object
      properties:
        id: {type: string}
        deployment: {type: string}
    Health:
      type: object
      properties:
        status: {type: string, const: ok}
    Error:
      type: object
      required: [code, message]
      properties:
        code: {type: string}
        message: {type: string}
        entry: {$ref: "#/components/schemas/Entry", description: "With `held_back`, the entry and its `cause`"}
