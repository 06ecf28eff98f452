# A throwaway ZITADEL for make testacc, on loopback. It writes an IAM_OWNER's token to out/token.
# ZITADEL_VERSION is the image's tag.
services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_PASSWORD: postgres
    healthcheck:
      test: pg_isready --host localhost --username postgres
      interval: 2s
      retries: 30

  zitadel:
    image: ghcr.io/zitadel/zitadel:${ZITADEL_VERSION:-v4.13.1}
    command: start-from-init --masterkey only-for-tests-0123456789abcdefg --tlsMode disabled
    depends_on:
      postgres:
        condition: service_healthy
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - ./out:/out
    environment:
      ZITADEL_EXTERNALSECURE: "false"
      ZITADEL_DATABASE_POSTGRES_HOST: postgres
      ZITADEL_DATABASE_POSTGRES_USER_PASSWORD: zitadel
      ZITADEL_FIRSTINSTANCE_PATPATH: /out/token
      ZITADEL_FIRSTINSTANCE_ORG_MACHINE_MACHINE_USERNAME: owner
      ZITADEL_FIRSTINSTANCE_ORG_MACHINE_MACHINE_NAME: owner
      ZITADEL_FIRSTINSTANCE_ORG_MACHINE_PAT_EXPIRATIONDATE: "2099-01-01T00:00:00Z"
      # By default it reports to zitadel.com and asks a cloud metadata address for its machine ID.
      ZITADEL_SERVICEPING_ENABLED: "false"
      ZITADEL_MACHINE_IDENTIFICATION_WEBHOOK_ENABLED: "false"
      ZITADEL_MACHINE_IDENTIFICATION_HOSTNAME_ENABLED: "true"
