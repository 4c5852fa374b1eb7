# Built by make image, which puts the static binary the CA roots and an empty state folder in the context.
FROM scratch
ARG VERSION
ARG COMMIT
LABEL org.opencontainers.image.title="vootbridge" \
      org.opencontainers.image.description="VOOT gateway for LDAP and Active Directory groups" \
      org.opencontainers.image.version="$VERSION" \
      org.opencontainers.image.revision="$COMMIT"
COPY ca-certificates.crt /etc/ssl/certs/ca-certificates.crt
COPY vootbridge /usr/bin/vootbridge
# /var/lib/vootbridge, for snapshot.file. A new volume that is mounted there takes its owner and mode.
COPY --chown=65532:65532 state /var/lib
ENV PATH=/usr/bin VOOTBRIDGE_CONFIG=/etc/vootbridge/config.yaml
USER 65532:65532
EXPOSE 8080 9090
ENTRYPOINT ["/usr/bin/vootbridge"]
CMD ["serve"]
