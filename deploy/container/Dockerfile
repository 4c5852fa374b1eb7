# Built by make image, which puts the static binary and the CA roots in the context.
FROM scratch
ARG VERSION
ARG COMMIT
LABEL org.opencontainers.image.title="vootbridge" \
      org.opencontainers.image.description="VOOT gateway for LDAP and Active Directory groups" \
      org.opencontainers.image.version="$VERSION" \
      org.opencontainers.image.revision="$COMMIT"
COPY ca-certificates.crt /etc/ssl/certs/ca-certificates.crt
COPY vootbridge /usr/bin/vootbridge
ENV PATH=/usr/bin VOOTBRIDGE_CONFIG=/etc/vootbridge/config.yaml
USER 65532:65532
EXPOSE 8080 9090
ENTRYPOINT ["/usr/bin/vootbridge"]
CMD ["serve"]
