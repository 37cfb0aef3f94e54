from entrain.cli.main import main

main()
