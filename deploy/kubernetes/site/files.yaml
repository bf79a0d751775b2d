apiVersion: apps/v1
kind: Deployment
metadata:
  name: each-target
spec:
  template:
    spec:
      containers:
        - name: radioway
          env:
            - { name: RADIOWAY_LANES, value: /site/lanes.geojson }
            # A mask's image goes into the ConfigMap too.
            # - { name: RADIOWAY_KEEPOUT, value: /site/keepout.yaml }
            # - { name: RADIOWAY_SPEED_MASK, value: /site/speed.yaml }
          volumeMounts:
            - { name: site, mountPath: /site, readOnly: true }
      volumes:
        - name: site
          configMap: { name: radioway-site }
