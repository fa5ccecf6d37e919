openapi: 3.1.0
info:
  title: Keyreel license service
  version: 1.0.0
  license: { name: Apache-2.0, identifier: Apache-2.0 }
  description: >-
    Every POST is an envelope around a compact JWS that the device signs with RS256. Its `typ` is
    `keyreel-ROUTE+json`, and `x-payload` names the schema of what it holds. Every route is safe to
    repeat with the same bytes.
servers:
  - url: https://license.example
security: []
paths:
  /v1/individualize:
    post:
      operationId: individualize
      summary: Get a device certificate
      description: The JWS header's `jwk` is the device's RSA public key, of 2048 to 4096 bits.
      x-payload: { $ref: '#/components/schemas/Empty' }
      requestBody: { $ref: '#/components/requestBodies/Signed' }
      responses:
        '200':
          description: Certified.
          content:
            application/json:
              schema:
                type: object
                required: [chain]
                additionalProperties: false
                properties:
                  chain:
                    description: Base64 DER of the device's certificate, the issuer's and the root.
                    type: array
                    items: { type: string }
                    minItems: 3
                    maxItems: 3
        default: { $ref: '#/components/responses/Problem' }
  /v1/license:
    post:
      operationId: acquire
      summary: Trade a token for a license
      description: >-
        On this and the routes below, the JWS header's `x5c` holds the device's certificate, and its
        `kid` the device's ID. A legacy player's form, which starts with `challenge=`, is answered as
        GET is.
      x-payload: { $ref: '#/components/schemas/Challenge' }
      requestBody: { $ref: '#/components/requestBodies/Signed' }
      responses:
        '200': { $ref: '#/components/responses/Licenses' }
        default: { $ref: '#/components/responses/Problem' }
    get:
      operationId: landingPage
      summary: What a browser gets at the license URL
      parameters:
        - { name: content, in: query, schema: { type: string }, description: The content ID. }
      responses:
        '200':
          description: A page that explains, if there is no storefront URL.
          content: { text/html: { schema: { type: string } } }
        '303':
          description: To the storefront, with `content` in the query.
          content: { text/html: { schema: { type: string } } }
  /v1/use:
    post:
      operationId: use
      summary: Spend one use of a server-enforced license, and get the key
      x-payload: { $ref: '#/components/schemas/Use' }
      x-answer: { $ref: '#/components/schemas/Grant' }
      requestBody: { $ref: '#/components/requestBodies/Signed' }
      responses:
        '200': { $ref: '#/components/responses/SignedAnswer' }
        default: { $ref: '#/components/responses/Problem' }
  /v1/state:
    post:
      operationId: queryState
      summary: Read server-enforced licenses' secstate, and the service's time
      x-payload: { $ref: '#/components/schemas/StateQuery' }
      x-answer: { $ref: '#/components/schemas/States' }
      requestBody: { $ref: '#/components/requestBodies/Signed' }
      responses:
        '200': { $ref: '#/components/responses/SignedAnswer' }
        default: { $ref: '#/components/responses/Problem' }
  /v1/restore:
    post:
      operationId: restore
      summary: Restore a backed-up license to this device
      x-payload: { $ref: '#/components/schemas/Restore' }
      requestBody: { $ref: '#/components/requestBodies/Signed' }
      responses:
        '200': { $ref: '#/components/responses/Licenses' }
        default: { $ref: '#/components/responses/Problem' }
  /v1/packagers:
    get:
      operationId: listPackagers
      summary: The keys whose content headers are believed
      responses:
        '200':
          description: 'Base64 PKCS #1 public keys.'
          content:
            application/json:
              schema:
                type: object
                required: [publicKeys]
                additionalProperties: false
                properties: { publicKeys: { type: array, items: { type: string } } }
        default: { $ref: '#/components/responses/Problem' }
components:
  requestBodies:
    Signed:
      required: true
      description: At most 128 KiB.
      content:
        application/json:
          schema:
            type: object
            required: [request]
            properties: { request: { $ref: '#/components/schemas/Jws' } }
  responses:
    Licenses:
      description: Signed XML licenses. A root comes before its leaf.
      content:
        application/json:
          schema:
            type: object
            required: [licenses]
            additionalProperties: false
            properties:
              { licenses: { type: array, items: { type: string }, minItems: 1, maxItems: 2 } }
    SignedAnswer:
      description: >-
        A JWS by the issuer, of type `keyreel-ROUTE-answer+json`, that holds what `x-answer` names.
        Check its signature and its request ID.
      content:
        application/json:
          schema:
            type: object
            required: [answer]
            additionalProperties: false
            properties: { answer: { $ref: '#/components/schemas/Jws' } }
    Problem:
      description: >-
        RFC 9457 problem details. API Gateway's own answers, such as 429 when it throttles, are plain
        JSON with a `message`.
      content:
        application/problem+json:
          schema:
            type: object
            required: [type, title, status, detail, code]
            additionalProperties: false
            properties:
              type: { type: string, pattern: '^urn:keyreel:problem:' }
              title: { type: string }
              status: { type: integer }
              detail: { type: string, description: In a viewer's words. }
              code:
                { type: string, description: Stable. Take one that you do not know as a refusal. }
              hresult: { type: integer }
  schemas:
    Jws: { type: string, pattern: '^[\w-]+\.[\w-]+\.[\w-]+$' }
    Empty: { type: object }
    Time: { type: integer, description: Milliseconds since 1970. }
    RequestId: { type: string, minLength: 16, maxLength: 64, description: Random. }
    Header: { type: string, maxLength: 16384, description: The file's WRMHEADER. }
    Applications:
      type: array
      maxItems: 4
      items:
        type: object
        required: [certificate, signature]
        properties:
          certificate: { type: string }
          signature:
            { type: string, description: 'Base64 RS256 of "keyreel application on device ID".' }
    Reference:
      type: object
      required: [lid, kid, user]
      properties: { lid: { type: string }, kid: { type: string }, user: { type: string } }
    Challenge:
      type: object
      required: [token]
      additionalProperties: false
      properties:
        token: { $ref: '#/components/schemas/Jws' }
        header: { $ref: '#/components/schemas/Header' }
        applications: { $ref: '#/components/schemas/Applications' }
    Use:
      type: object
      required: [requestId, time, action, header, licenses]
      additionalProperties: false
      properties:
        requestId: { $ref: '#/components/schemas/RequestId' }
        time:
          { $ref: '#/components/schemas/Time', description: Within five minutes of the service's. }
        action:
          enum:
            [
              Play,
              Copy,
              Transfer.SDMI,
              Transfer.NONSDMI,
              Print.redbook,
              PlaylistBurn,
              Backup,
              CollaborativePlay,
            ]
        header: { $ref: '#/components/schemas/Header' }
        licenses:
          description: The content's license, and then its root if it is a leaf.
          type: array
          items: { $ref: '#/components/schemas/Reference' }
          minItems: 1
          maxItems: 2
        applications: { $ref: '#/components/schemas/Applications' }
        outputs: { type: object, additionalProperties: { type: integer } }
        playlist: { type: string }
    Grant:
      type: object
      required: [requestId, time, wrappedKey]
      additionalProperties: false
      properties:
        requestId: { $ref: '#/components/schemas/RequestId' }
        time: { $ref: '#/components/schemas/Time' }
        wrappedKey:
          {
            type: string,
            description: 'Base64 RSA-OAEP with SHA-256, labelled with the request ID.',
          }
        portable:
          type: object
          required: [rights, securityLevel, expiresAt]
          properties:
            {
              rights: { type: integer },
              securityLevel: { type: integer },
              expiresAt: { type: string },
            }
    StateQuery:
      type: object
      required: [requestId, licenses]
      additionalProperties: false
      properties:
        requestId: { $ref: '#/components/schemas/RequestId' }
        licenses: { type: array, items: { $ref: '#/components/schemas/Reference' }, maxItems: 24 }
    States:
      type: object
      required: [requestId, time, licenses]
      additionalProperties: false
      properties:
        requestId: { $ref: '#/components/schemas/RequestId' }
        time: { $ref: '#/components/schemas/Time' }
        licenses:
          description: In the order of the query.
          type: array
          items:
            oneOf:
              - type: object
                required: [state, savedTime]
                properties:
                  savedTime: { $ref: '#/components/schemas/Time' }
                  state:
                    type: object
                    required: [secstate]
                    properties: { secstate: { type: object }, deleted: { type: boolean } }
              - type: object
                required: [code, detail]
                properties: { code: { type: string }, detail: { type: string } }
    Restore:
      type: object
      required: [voucher]
      additionalProperties: false
      properties:
        voucher: { $ref: '#/components/schemas/Jws', description: One entry of a license backup. }
        applications: { $ref: '#/components/schemas/Applications' }
