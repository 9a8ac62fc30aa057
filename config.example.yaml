# Settings for spoolagent. Everything has a default, and
# docs/configuration.md explains each. Relative paths start at this file's folder.

moonraker:
  url: ws://127.0.0.1:7125/websocket   # or unix:///home/pi/printer_data/comms/moonraker.sock
  #api_key: your-key                   # only if Moonraker does not trust this machine

state_dir: /var/lib/spoolagent
listen: 127.0.0.1:7135                 # the read-only panel and API; 0.0.0.0:7135 opens it to your LAN
#log_level: info

# Slots count from 0, and slot n feeds tool T<n>. These are the pins of docs/wiring.md.
# With no `slots`, your changer's gates or lanes are the slots, and have no readers.
slots:
  - reader: {driver: pn532, spi: /dev/spidev0.1, cs: GPIO22}
    #sensor: runout                    # a Klipper filament sensor that tells loading and removal
    #tool: 0
    #gate: 0                           # Happy Hare
    #lane: lane1                       # AFC
  - reader: {driver: pn532, spi: /dev/spidev0.1, cs: GPIO23}
  - reader: {driver: pn532, spi: /dev/spidev0.1, cs: GPIO24}
  - reader: {driver: pn532, spi: /dev/spidev0.1, cs: GPIO25}
  #- reader: {driver: none}
  #- reader: {driver: pn532, serial: "/dev/serial/by-path/platform-xhci-hcd.0-usb-0:1:1.0-port0"}
  #- reader: {driver: pn5180, spi: /dev/spidev0.1, cs: GPIO5, busy: GPIO4, reset: GPIO27}
  #- reader: {driver: rci, address: "tcp://127.0.0.1:5084", antenna: 1}
  #- reader: {driver: sim, dir: tags/7}   # no hardware: each dump file in the folder is a tag in range

#scanners:                             # with no `slots`, a tap reader
  #- {reader: {driver: pn532, spi: /dev/spidev0.1, cs: GPIO6}}

#readers:
  #speed_khz: 500                      # for long wires
  #trace: /var/lib/spoolagent/trace.txt

#check:
  #on_timeout: hold                    # hold a job that could not be checked; the default is start
  #timeout: 5s
  #during_job: warn                    # or ignore; the default is pause
  #levels: {filler: hold, bed: ignore}
  #nozzle: brass                       # warn of abrasive filament
  #nozzles: {T1: hardened}

#materials:
  #Onyx: {like: PA6-CF}

#spoolman:
  #url: http://127.0.0.1:7912          # the default is Moonraker's
  #create: false
  #printer_name: Voron

#shelves:
  #- {location: Dry box, address: "tcp://127.0.0.1:5084", antenna: 2}

#tags:
  #secrets: secrets.txt
  #tigertag_tables: tigertag
  #online_hosts: [pfil.us]

#publish:
  #console: false
  #tool_buttons: false
  #lane_data: false
  #changer: false

#panel:
  #title: Voron

#remaining:
  #estimate: true
  #notice_swaps: auto
  #write_back: true
  #spools: [{brand: Acme, weight_g: 1000, core_mm: 90, width_mm: 60, full_mm: 175}]
